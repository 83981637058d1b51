"""Small random methods, with frames near the true ones, for HotSpot to judge beside the checker."""
