"""The `.epi` model language: text -> rows of tokens -> statements -> names -> formulas -> Model, and back."""
