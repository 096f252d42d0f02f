"""A pivot order with little fill::

choice           the order of a system, and the choice among the methods below
reduction        diagonal blocks first and dense rows last
minimum_degree   approximate minimum degree, for what lies between
dissection       nested dissection by level sets
metis            nested dissection by METIS, which metis_helper runs in a process of its own
"""
