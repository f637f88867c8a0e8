"""Damages small files of every format at random, and reads them.

    WEDGEFLOW_BOUNDSCHECK=1 python -m tests.readers.fuzzing FIRST_SEED COUNT

Each must give records or an InputError. Every case is named before it is read, so that the last
line tells which one crashed the process.
"""

import contextlib
import json
import random
import sys
import tempfile
import warnings
from pathlib import Path

from pipeline.errors import InputError
from pipeline.settings.reading import FORMATS as NAMES
from tests.readers.bv_writer import write_bv
from tests.readers.reading import EDGES, lines, read
from tests.readers.test_direction_and_weights import WEIGHTED
from tests.readers.test_formats import ARCHIVES, FORMATS
from tests.readers.test_json import DOCUMENTS, LISTS
from tests.readers.test_matrices import LABELLED
from tests.readers.test_more_formats import PACKERS, WRITERS
from tests.readers.workbooks import workbook

TOKENS = [b"", b"\0", b"\xff", b'"', b"\n", b"\r", b"\t", b",", b" ", b"#", b"%", b"-", b"9" * 25]
TOKENS += [b"[", b"]", b"<", b"*", b"1e999", b"\xff\xff\xff\x7f", b"\xef\xbb\xbf", b"\xc2\xb2"]
TOKENS += [b".", b"e-", b"1,234", b"NaN", b"{", b"}", b"\\", b"0" * 40]


def originals(directory):
    for name, writer in WRITERS.items():
        writer(str(directory / name))
    write_bv(directory / "web", 6, EDGES)
    files = {path.name: path.read_bytes() for path in sorted(directory.iterdir())}
    del files["web.properties"]
    files |= {name: text.encode() for name, text in FORMATS.items()}
    files |= {name: pack(lines(EDGES).encode()) for name, pack in (ARCHIVES | PACKERS).items()}
    files |= {f"{name}.json": json.dumps(x).encode() for name, x in (DOCUMENTS | LISTS).items()}
    files |= {f"{name}.csv": text.encode() for name, text in LABELLED.items()}
    files["g.xlsx"] = workbook(Nodes=[("id",), (1,)], Edges=[("from", "to"), *EDGES])
    files["g.paj"] = b"*Description x\n*Vertices 5 2\n*Matrix\n1 0 1.5\n0 1 0\n"
    files["g.nt"] = b'<a> <p> <b> .\n<b> <p> "x y"@en .\n_:c <p> <a> .\n'
    files |= {f"weighted {name}": text.encode() for name, text in WEIGHTED.items()}
    return files | {"g.sif": b"a pp b c\nb pp c\n", "g.csv": b'from,to\n"a ""b""",c\nc,"d"\n' * 3}


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 1, 2, 5])):
        at = chance.randrange(len(content) + 1)
        token = chance.choice([chance.choice(TOKENS), chance.randbytes(1), content[at // 2 :][:9]])
        content[at : at + chance.choice([len(token)] * 4 + [0, 7, 10**6])] = token
    return content


def fuzz(first, count):
    with tempfile.TemporaryDirectory() as name:
        files = originals(Path(name))
        for seed in range(first, first + count):
            chance = random.Random(seed)
            path = Path(name, chance.choice(list(files)))
            path.write_bytes(damaged(files[path.name], chance))
            forced = {"format": chance.choice(NAMES)}, {"ids": "names"}, {"columns": "2,1"}
            options = chance.choice([{}] * 9 + [{"skip_bad_lines": True}, *forced])
            if chance.random() < (0.8 if "weighted" in path.name else 0.2):
                options = options | {"weight": "weight", "directed": True}
            print(seed, path.name, options, flush=True)
            with contextlib.suppress(InputError):
                read(path, split_bytes=chance.choice([50, 1 << 20]), **options)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    fuzz(*map(int, sys.argv[1:]))
