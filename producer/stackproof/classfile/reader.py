"""The earlier home of the class model. Import from `model`, `code` and `attributes` instead."""

from stackproof.classfile.attributes import Attribute
from stackproof.classfile.code import MAX_CODE, Code, Handler
from stackproof.classfile.model import MAGIC, ClassFile
from stackproof.classfile.model import Method as Member

__all__ = ["MAGIC", "MAX_CODE", "Attribute", "ClassFile", "Code", "Handler", "Member"]
