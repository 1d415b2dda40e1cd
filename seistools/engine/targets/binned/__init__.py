"""The output that has one trace for each bin and tile of a declared grid. Read the modules in this order:

recorded    the live traces of one component, by bin
cores       the bins that each block is to make
fills       what a method is given for one block
plans       the output traces of a block, with their headers and their places in the output
"""
