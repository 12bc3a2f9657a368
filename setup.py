"""Installs the top-level folders under the one name `epiderive`, so that they hide nobody else's modules."""

from setuptools import find_packages, setup

FOLDERS = {"epiderive": "epiderive"} | {
    f"epiderive.{name}": name for name in ("symbolic", "codegen", "reports", "papers")
}

setup(
    package_dir=FOLDERS,
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in (package, *(f"{package}.{inner}" for inner in find_packages(folder)))
    ],
    package_data=dict.fromkeys(FOLDERS, ["**/*"]),
    exclude_package_data={"": ["*.pyc", "*.nbi", "*.nbc"]},
)
