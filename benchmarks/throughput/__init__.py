"""The checker's speed on the host, beside HotSpot's verifier."""
