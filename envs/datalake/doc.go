// Package datalake registers three environments that ask which files a cache in a
// data lake should store and keep:
//
//	import _ "github.com/cachegym/cachegym/envs/datalake"
//
// datalake-scdl-v0, datalake-scdl2-v0 and datalake-qcache-v0 are the MDPs of "Smart
// caching in a Data Lake for High Energy Physics analysis", over one cache model.
// docs/environments/datalake.md describes them.
package datalake
