"""Other tools' files: one module to a format, over one reader of tables and one of documents."""
