"""The ways of trading a security. A rulebook gives each of its boards one of these methods."""
