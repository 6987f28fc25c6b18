"""A result as one HTML page, or as one workbook of its tables."""
