"""What N, NW, m and p do to the estimate: an analysis of variance over the grid's candidates (Pádua 2014, 6.2 and 7).

docs/how-to/grid_study.md describes the method and the files.
"""
