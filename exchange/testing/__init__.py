"""A FIX client and the simulated brokers that use it."""
