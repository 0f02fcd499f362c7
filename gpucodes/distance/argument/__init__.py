"""Why a bound is true. Nothing here knows of clocks, costs or back ends."""
