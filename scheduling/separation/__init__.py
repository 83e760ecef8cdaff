"""The step after the solver: from each drone's stops to a timetable that meets no other.

`clearing.clear` is the way in. Heights are metres in one datum for the whole region, and times are
seconds from one moment for the whole fleet. docs/separation.md explains the method.
"""
