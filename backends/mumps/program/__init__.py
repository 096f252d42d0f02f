"""What each rank runs. It is started as a script, and imports nothing of ipqp.

__main__   takes requests from the link, and passes them on to the other ranks
matrix     the calls to MUMPS
watch      the heartbeats by which a lost rank or caller is noticed
"""
