//! Components, communities, triangles, cores, hubs and spanning forests.
