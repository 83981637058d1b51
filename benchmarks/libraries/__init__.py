"""Real libraries with their maps redone, judged by our checker and by HotSpot."""
