"""Find a scenario's file by its name or its folder."""

from pathlib import Path

from goldenhour_base.errors import InputError, suggest

SCENARIO_FILE = "scenario.toml"
BUNDLED_FOLDER = Path(__file__).parent


def bundled_names() -> list[str]:
    return sorted(file.parent.name for file in BUNDLED_FOLDER.glob(f"*/{SCENARIO_FILE}"))


def find_scenario(name_or_path: str | Path) -> Path:
    """The user's own file or folder comes before a bundled scenario of the same name."""
    try:
        path = Path(name_or_path).expanduser()
        found = [file for file in (path / SCENARIO_FILE, path) if file.is_file()]
        is_folder = path.is_dir()
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{str(name_or_path)[:200]} cannot be opened ({error}). Check the path.") from None
    if found:
        return found[0]
    if (name := str(name_or_path).lower()) in bundled_names():
        return BUNDLED_FOLDER / name / SCENARIO_FILE
    if is_folder:
        raise InputError(
            f"{path} holds no {SCENARIO_FILE}. `goldenhour init {path}` writes one to start from."
        )
    raise InputError(
        f"{path} is not a folder, a file or a bundled scenario. {suggest(name, bundled_names())}"
    )
