"""What the name of a call says about it, where no rule follows it."""

from __future__ import annotations

import re

ASKS = re.compile(
    r"Minimum(?:Lee|Euclidean|Hamming)?(?:Weight|Distance)(?:Bounds)?|minimum_(?:lee_)?(?:distance|weight)"
)
"""Calls that ask for a distance."""

PRINTS = re.compile(r"(?i)\.?(?:print|println|display|show|disp|view|pretty_print)")

LOOKS = re.compile(
    r"""(?ix) \.? (?:
        [sf]?print\w* | display | show | disp | view\w* | str | repr | format | latex | string | write\w* | save\w*
      | (?:is|has)_?[a-z]\w* | assert\w* | stopifnot | all | any | allclose | array_equal
      | type | len | (?:word)?length | size | shape | \w*dimension | \w*rank | n(?:umber_?of_?)?(?:rows|cols|columns)
      | cardinality | parent | alphabet | unary\# | sum | min | max | count_nonzero
      | \w*(?:distribution|enumerator|radius) | spectrum | (?:lee|euclidean|hamming)?_?weight | minimumwords?
      | \w*automorphism_?group | generator_?mat(?:rix)? | (?:parity_?)?check_?mat(?:rix)?
      | eq | ne | lt | le | gt | ge | [=!<>]= | in | notin | subset | and | or | unarynot
    )"""
)
"""Calls that only tell something about their arguments."""

PRODUCTS = {"*", "@", "%*%", "dot", "matmul"}

CHANGES = re.compile(
    r"""(?ix) pop | remove | add | append | insert | extend | sort | shuffle | swap | set | destructive | ize$
      | rescale | reverse | clear | fill | put | mult"""
)
"""Calls that may change an argument although their result is used. Any call that stands alone may."""

LOADS = {"load", "attach", "Attach", "Read", "exec", "eval", "source", "run", "include", "restore", "globals"}
"""Calls after which any variable may have another value."""

MODULES = {"np", "numpy", "pd", "torch", "sympy", "sp", "codes", "gpucodes", "galois", "komm"}

LAST_VALUE = {"$1", "last", "_", "ans"}
"""The names that Magma, GAP, Python and MATLAB have for what the statement before gave."""
