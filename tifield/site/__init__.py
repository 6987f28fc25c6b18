"""The site assessment of IEC 61400-1: every check, and the conditions that the checks need."""

from tifield.site._assessment import assessment
from tifield.site._limits import Limits

__all__ = ["Limits", "assessment"]
