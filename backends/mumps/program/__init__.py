"""What the ranks and their keeper run. These are started as scripts, and import nothing of ipqp.

__main__   takes requests from the link, and passes them on to the other ranks
matrix     the calls to MUMPS
watch      the heartbeats by which a lost rank or caller is noticed
keeper     runs the launcher, and ends whatever it leaves
"""
