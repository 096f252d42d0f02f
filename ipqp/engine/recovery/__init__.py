"""What follows a stall, or a status that needs more proof: solves of other problems.

remedies      each stage of a recovery
feasibility   whether any point meets the rows
penalties     splitting off prohibitive costs
auxiliary     the LPs that those solve
"""
