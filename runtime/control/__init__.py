"""From a situation to a plan, and from a plan to an acceleration request."""
