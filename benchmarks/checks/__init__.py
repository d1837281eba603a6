"""Long runs that hold moko's answers against brute force. None is timed."""
