"""Engagement states, the event table and the braking guard."""
