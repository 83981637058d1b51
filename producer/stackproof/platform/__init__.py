"""The classes that an input runs against: Java ME APIs, a JDK and a class path."""

from stackproof.platform.catalog import NAMES
from stackproof.platform.choose import select
from stackproof.platform.library import Library

__all__ = ["NAMES", "Library", "select"]
