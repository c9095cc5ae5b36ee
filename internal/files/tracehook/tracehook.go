// Package tracehook lends the rest of the module what the public package trace does not export.
package tracehook

// Subset is set by the package trace, which imports this one and so cannot be named here. workload.Subset calls it
// with its type.
var Subset any
