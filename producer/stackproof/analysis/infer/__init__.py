"""The least fixpoint of a flat method's types, with a record of what each value is used for."""
