"""The first headline figure, from the public files of JEMSS.jl."""
