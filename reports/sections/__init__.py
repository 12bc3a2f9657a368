"""Each module turns one kind of result into a section of the document."""
