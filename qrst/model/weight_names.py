"""Names of columns and attributes, in lower case, that suggest a weight."""

import re

WEIGHT_NAME = re.compile(r"weight|length|cost|dist|time|price|duration|^len$|^km$|^shapeleng$")
# Of weights where more is better.
CONFIDENCE_NAME = re.compile(
    r"confidence|score|probab|reliab|likelihood|similarity|correlation|^(conf|prob)$"
)
