"""The evidence that the C checker is fit to trust. docs/assurance.md says what each part shows."""
