"""The seven papers' models. Each module has a `model` at the paper's own parameters."""

from . import bhadauria2017, lata2017, lata2018, maystruk2011, pathak2017, shukla2017, sundar2017

__all__ = [
    "bhadauria2017",
    "lata2017",
    "lata2018",
    "maystruk2011",
    "pathak2017",
    "shukla2017",
    "sundar2017",
]
