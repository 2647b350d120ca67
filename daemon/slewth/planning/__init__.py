"""From a sky map to a plan, and a checker that trusts none of the steps between."""
