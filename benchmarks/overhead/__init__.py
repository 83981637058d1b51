"""The figures of docs/overhead.md."""
