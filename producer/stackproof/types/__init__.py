"""Verification types with conjunctions, and the class hierarchy that orders them."""
