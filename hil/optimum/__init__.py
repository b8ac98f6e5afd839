"""The hindsight optimum: the least energy that any drive within the rules could have used."""
