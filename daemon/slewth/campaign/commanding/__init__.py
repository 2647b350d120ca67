"""In: the open events and the forecast. Out: the next step, which is to make safe or to plan."""
