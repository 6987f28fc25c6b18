"""The site assessment of IEC 61400-1: every check, and the conditions that the checks need."""

__all__: list[str] = []
