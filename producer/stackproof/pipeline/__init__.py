"""From an input to a verdict: the steps of `check` and `preverify`, in order."""
