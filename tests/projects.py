"""Small projects for the tests of the build and the library. The lives are made up."""

B = [(300, 40000), (300, 60000), (250, 100000), (250, 150000), (200, 300000), (200, 460000)]
SN = 'kind = "sn"\nfile = "tests.csv"\n'


def add_series(project, name, rows=B, recipe=SN, header="Stress amplitude (MPa),Cycles"):
    folder = project / "raw_data" / name
    folder.mkdir(parents=True, exist_ok=True)
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (folder / "tests.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "recipe.toml").write_text(recipe, encoding="utf-8")
    return folder


def library_bytes(project):
    return (project / "fitted" / "library.json").read_bytes()


def contents(folder):
    """The bytes of every file in and below a folder, by its path from there."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
