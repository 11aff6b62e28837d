"""Checks JSON files against a schema, formats too. Usage: validate.py SCHEMA FILE..."""

import json
import sys
from pathlib import Path

from jsonschema import Draft202012Validator as Validator

schema, *files = (json.loads(Path(name).read_bytes()) for name in sys.argv[1:])
validator = Validator(schema, format_checker=Validator.FORMAT_CHECKER)
for file in files:
    validator.validate(file)
