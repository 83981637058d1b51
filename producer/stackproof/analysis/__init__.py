"""What can be learnt of a method without changing it: its types, and its cheapest map."""
