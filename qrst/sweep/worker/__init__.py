"""Does single runs on a worker, each in a supervised child process."""
