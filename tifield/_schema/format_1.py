"""From format 1, whose notes did not say which of them had been warnings."""

import re

# A phrase of each warning that format 1's release could leave in a farm, a series, a climate or a result.
_WARNINGS = """
its own hub heights override|but all get the one turbine|but the turbine's own|is worked out at an air density
its power still rises|is the turbine's own use|that are no points|from (its|their) size|C_CT of up to
scatter of the turbulence is 0| is not used\\. |but is taken to hold at|which is not corrected to|mark a missing value
its power has no unit|its times are numbers|counts the sectors|taken for a footnote|start with a comment mark
its dates are taken as|are taken as fractions|are scaled to 1|its code page is a guess|is no known unit
the lines above the table speak|it has rated values alone|it has no header|layouts, and the first|its probabilities sum
None is nearer to|chooses another of that density|its table ends at|hides the true scatter|and were dropped
no neighbour within 20|spans the whole circle|the energy is biased|They hold \\d+% of the time|is used unchanged at
beyond its bins|Spacing under 3 D|Check that it holds at|it is too lenient|no verdict, because|may miss the worst speed
the square table is read|No scatter of the turbulence was given|far outside the area|times occur twice
to choose the profile|The source states no height|The records are \\S+ hours apart|it is taken to be sea
still fail with this plan|fail, by up to|The ambient turbulence alone fails|days of records\\. The seasons
No plan can save|so there is no shear|is not applied:|are not applied:
"""
_WARNING = re.compile("|".join(_WARNINGS.strip().splitlines()))


def was_a_warning(note: str) -> bool:
    return _WARNING.search(note) is not None
