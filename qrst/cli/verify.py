"""`qrst verify`: check anyone's solution."""

import argparse

from qrst.cli.instance_arguments import add_instance_arguments, read_instance
from qrst.cli.summary import left_out_row, minimised, number
from qrst.formats.labels import printable
from qrst.formats.solution_reader import read_solution
from qrst.model.errors import VerificationError
from qrst.model.solution import Status
from qrst.model.verify import verify

_NOT_VALID = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE SOLUTION [--roots A,B] [--terminals C,D] [options]"
    add_instance_arguments(parser)
    parser.add_argument(
        "solution", metavar="SOLUTION", help="JSON, PACE output, GraphML, GeoJSON or a list of arcs"
    )


def run(args: argparse.Namespace) -> int:
    instance, numbered = read_instance(args)
    try:
        solution = read_solution(instance, args.solution, numbered, args.encoding)
        verify(instance, solution)
        if solution.cost is None and solution.status is not Status.INFEASIBLE:
            raise VerificationError(f"the file holds no solution (status {solution.status})")
    except VerificationError as error:
        print(f"not valid: {printable(str(error))}")
        return _NOT_VALID
    if solution.cost is None:
        print(f"valid: this {instance.problem} instance is infeasible")
    else:
        cost = f"{number(solution.cost)}, by {minimised(instance)}"
        print(f"valid for {instance.problem}: cost {cost}; optimality is not checked")
        if instance.prize_by_id:
            print("{}: {}".format(*left_out_row(solution)))
    return 0
