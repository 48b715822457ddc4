"""SBML: text -> libSBML document -> network of quantities -> Model, and a Model as Level 3."""
