//go:build !noasm

package kernel

import "gonum.org/v1/gonum/blas"

const floatBytes = 4

// tiles describes a column of equal tiles of C to the assembly, which depends on
// the order of the fields. Strides are in bytes.
type tiles struct {
	a, b, c                 *float32
	aRow, aStep, bRow, cRow int
	depth, count            int
	accumulate              int
	// maskBits (AVX-512) and maskLanes (AVX2) select the lanes of the last vector.
	maskBits  int
	maskLanes *int32
	// Unless bias is nil, it is added to each row, and what is negative is then multiplied by slope.
	bias  *float32
	slope float32
}

// lanesBelow[8-n:] is an AVX2 mask of the first n lanes.
var lanesBelow = [16]int32{-1, -1, -1, -1, -1, -1, -1, -1}

// multiplyTiles runs the kernel whose shape is lanes*1000 + masked*100 + vectors*10 + rows.
//
//go:noescape
func multiplyTiles(t *tiles, shape int)

//go:noescape
func transposeEightRows(to, from *float32, toStride, fromStride, quads int)

// Sgemm computes C = alpha·op(A)·op(B) + beta·C. The cases that a network does not
// use, and arguments that are not valid, are left to gonum.
func (l *BLAS) Sgemm(
	tA, tB blas.Transpose,
	m, n, k int,
	alpha float32,
	a []float32,
	lda int,
	b []float32,
	ldb int,
	beta float32,
	c []float32,
	ldc int,
) {
	if active == plain || alpha != 1 || beta != 0 && beta != 1 || min(m, n, k) < 1 ||
		!holds(a, tA, m, k, lda) || !holds(b, tB, k, n, ldb) || !holds(c, blas.NoTrans, m, n, ldc) {
		l.Implementation.Sgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	if tB != blas.NoTrans {
		b, ldb = l.transpose(b, n, k, ldb), n
	}
	aRow, aStep := lda, 1
	if tA != blas.NoTrans {
		aRow, aStep = 1, lda
	}
	t := tiles{
		aRow: floatBytes * aRow, aStep: floatBytes * aStep, bRow: floatBytes * ldb, cRow: floatBytes * ldc,
		depth: k, accumulate: int(beta),
	}
	t.cover(m, n, a, b, c, nil)
}

func layerFast(y, x, weights, bias []float32, rows, in int, slope float32) bool {
	if active == plain {
		return false
	}
	// A literal would be built elsewhere and copied, which shows in the time of a small layer.
	var t tiles
	t.aRow = floatBytes * in
	t.aStep = floatBytes
	t.bRow = floatBytes * len(bias)
	t.cRow = t.bRow
	t.depth = in
	t.slope = slope
	t.cover(rows, len(bias), x, weights, y, bias)
	return true
}

// cover computes all the m rows and n columns of C. The bias may be nil.
func (t *tiles) cover(m, n int, a, b, c, bias []float32) {
	for j := 0; j < n; {
		width, shape, rows := t.fitStrip(n - j)
		t.b = &b[j]
		if bias != nil {
			t.bias = &bias[j]
		}
		for i := 0; i < m; rows = min(rows/2+rows/2%2, rows-1) {
			t.count = (m - i) / rows
			if t.count > 0 {
				t.a = &a[i*t.aRow/floatBytes]
				t.c = &c[i*t.cRow/floatBytes+j]
				multiplyTiles(t, shape+rows)
				i += t.count * rows
			}
		}
		j += width
	}
}

// fitStrip picks the widest kernel for the columns that are left. It has versions
// for the tallest number of rows, and for 4, 2 and 1.
func (t *tiles) fitStrip(left int) (width, shape, tallest int) {
	if active == avx512 {
		width = min(left, 64)
		vectors := (width + 15) / 16
		t.maskBits = 1<<(width-16*(vectors-1)) - 1
		return width, 16100 + 10*vectors, 8 - vectors/4*2
	}
	switch {
	case left >= 16:
		return 16, 8020, 6
	case left >= 8:
		return 8, 8010, 8
	}
	t.maskLanes = &lanesBelow[8-left]
	return left, 8110, 8
}

func holds(x []float32, t blas.Transpose, rows, columns, stride int) bool {
	if t == blas.Trans {
		rows, columns = columns, rows
	} else if t != blas.NoTrans {
		return false
	}
	return stride >= columns && len(x) >= (rows-1)*stride+columns
}

func (l *BLAS) transpose(from []float32, rows, columns, stride int) []float32 {
	if len(l.transposed) < rows*columns {
		l.transposed = make([]float32, rows*columns)
	}
	to := l.transposed
	wholeRows := rows &^ 7
	wholeColumns := columns &^ 3
	for i := 0; i < wholeRows && wholeColumns > 0; i += 8 {
		transposeEightRows(&to[i], &from[i*stride], rows, stride, wholeColumns/4)
	}
	for j := range columns {
		first := 0
		if j < wholeColumns {
			first = wholeRows
		}
		for i := first; i < rows; i++ {
			to[j*rows+i] = from[i*stride+j]
		}
	}
	return to
}
