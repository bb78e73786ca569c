"""The figures of a report: what each shows, and the one way in which they are drawn."""
