"""The whole `bifurcate` process, figure included, on the papers and on models that take the other paths."""

import tempfile
from pathlib import Path

from benchmarks.measure import PAPERS, measure

TARGET = 5  # seconds for a diagram
MODELS = {
    "Hopf points and cycles": """
        [equations]
        S = "e*R3 - beta*S*I"
        I = "beta*S*I - I"
        R1 = "I - e*R1"
        R2 = "e*(R1 - R2)"
        R3 = "e*(R2 - R3)"
        [parameters]
        beta = 2
        e = 0.007
        [initial]
        S = 1
        I = 0
        R1 = 0
        R2 = 0
        R3 = 0
    """,
    "continuation": """
        [equations]
        S = "L - beta*exp(-m*I)*S*I - mu*S"
        E = "beta*exp(-m*I)*S*I - (s + mu)*E"
        I = "s*E - (g + mu)*I - r*I/(1 + k*I)"
        [parameters]
        L = 10
        beta = 0.001
        m = 0.001
        mu = 0.02
        s = 0.2
        g = 0.1
        r = 0.5
        k = 2
    """,
}


def run() -> bool:
    held = True
    with tempfile.TemporaryDirectory() as folder:
        sources = {name: name for name in PAPERS}
        for number, (name, text) in enumerate(MODELS.items()):
            sources[name] = str(path := Path(folder, f"model{number}.toml"))
            path.write_text(text)
        for name, source in sources.items():
            usage = measure("-m", "epiderive", "bifurcate", source, "--plot", str(Path(folder, "diagram.pdf")))
            held &= usage.status == 0 and usage.seconds <= TARGET
            failure = f", exit status {usage.status}" if usage.status else ""
            print(f"{name:24} {usage.seconds:5.2f} s (at most {TARGET}) {usage.megabytes:5.0f} MB{failure}")
    return held
