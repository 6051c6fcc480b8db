"""The figures of Pádua (2014), remade by their numbers. docs/thesis.md lists them."""
