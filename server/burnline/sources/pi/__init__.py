"""The logs of pi and oh-my-pi."""
