"""`measure`: what each kind of certificate adds to an input."""
