"""HZ-LM: the one rule that remembers more than the last step."""
