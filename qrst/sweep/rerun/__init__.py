"""What a results folder needs to repeat its sweep, wherever it is moved."""
