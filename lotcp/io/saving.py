"""`lotcp.save_instance`."""

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, write_atomically
from lotcp.io.json_format import dump_document
from lotcp.model import Model
from lotcp.models.problem import Problem


def save_instance(problem: Problem, path: FilePath) -> None:
    """Write an instance as JSON. The file is replaced whole or not at all."""
    if not isinstance(problem, Problem):
        advice = "; model.write(path) saves a Model as .lp or .mps" if isinstance(problem, Model) else ""
        raise InputError(f"save_instance takes an instance from lotcp.read, not a {type(problem).__name__}{advice}")
    write_atomically(path, dump_document(problem.to_dict()).encode())
