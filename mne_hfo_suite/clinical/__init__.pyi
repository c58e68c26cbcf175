from ._lateral_sides import channel_sides as channel_sides
