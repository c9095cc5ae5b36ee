package builder

// These are for the tests that read whole files, and so must stand outside this package.
const (
	SmallKeys     = smallKeys
	RowsPerReport = rowsPerReport
)

var (
	ErrTooLong    = errTooLong
	MachineMemory = &machineMemory
)
