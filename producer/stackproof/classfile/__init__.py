"""Reading and writing class files exactly: what is not changed is copied byte for byte."""
