"""The report of a job: one page for a client, or its figures as JSON.

`evidence` watches the traces go by and keeps a sample of bounded size; `replay` shows it two files instead. `findings`
then runs the blind test, `facts` and `verdict` state the figures and what they mean, and `page` draws and writes them.
"""
