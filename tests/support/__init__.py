"""What the tests share: a FIX client of their own, and venues to point it at."""
