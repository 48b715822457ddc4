"""The other programs that tests compare with. Where one is missing the test is skipped, except in CI."""

import importlib
import os
import shutil

import numpy as np
import pytest


def _missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return _missing(name)


def program(name):
    return shutil.which(name) or _missing(name)


def roadrunner_series(text, times, selections):
    runner = module("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-14
    return np.array(runner.simulate(times=list(times), selections=list(selections))).T


def sbml_errors(text):
    libsbml = module("libsbml")
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    found = [document.getError(at) for at in range(document.getNumErrors())]
    return [error.getMessage() for error in found if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]
