"""Why a method is safe or not: its frames and what needs them, or a path to its fault."""
