"""The protocol behind the picture tables of Souli's and Hemici's theses.

It is what a public MATLAB program by Yin and others (2022) does, faults included. Nothing but
`--protocol yin-2022` runs this code, and nothing else should: its gradient is wrong on purpose.
"""

NAME = "yin-2022"

DIFFERENCES = (
    f"Protocol {NAME}: the program that the theses' picture tables evidently come from. It is no "
    "fair comparison, and differs from the method as published. Its gradient is not that of F_α: "
    "the term between two detected neighbours lacks its factor 2. Its search is weak Wolfe, and "
    "takes the eleventh trial whatever it is. A direction that goes uphill is not replaced, so a "
    "run can stop early on a poor picture. It starts from the noisy values, not from the medians. "
    "It marks every pixel that is the least or greatest of its window, so many good ones too. Its "
    "border is a noisy copy of the picture's edge, and its noise is one fixed draw."
)
