"""`export`: a model in another program's format."""

from pathlib import Path

from rubeola import files
from rubeola.arguments import checked
from rubeola.errors import InputError, Place
from rubeola.model.core import Model
from rubeola.model.reader import ModelLike, load
from rubeola.model.sbml.writer import as_sbml
from rubeola.model.writer import file_text


@checked
def export(model: ModelLike, output: files.PathLike) -> Path:
    """Write a model as the name of `output` asks: .tex with its analysis, .xml for SBML, or .toml."""
    model = load(model)
    target = files.check_output(output, [model.path])
    writers = {".tex": _manuscript, ".toml": file_text, ".xml": as_sbml}
    if target.suffix.lower() not in writers:
        remedy = f"End its name with one of {', '.join(writers)}."
        raise InputError("is not a kind of file to export to", remedy, Place(str(target)))
    return files.write_output(target, writers[target.suffix.lower()](model), [model.path])


def _manuscript(model: Model) -> str:
    from rubeola.analysis.explain.model import model_section
    from rubeola.analysis.result import whole_analysis
    from rubeola.results.latex import as_latex

    sections = whole_analysis(model)._sections_and_warnings()
    return as_latex(model.name, [model_section(model), *sections])
