package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile is a shape of the part of C that stays in registers while all its terms are added.
type tile struct {
	vectors int   // across
	rows    []int // down: the first as often as it fits, then the others for the rest
	masked  bool  // the last vector may be partial
}

// The first tile that fits is used. Two FMA units with a latency of four need eight independent
// sums, so a product of a single row has wider tiles of its own. AVX2 masks only when it must,
// because its masked stores are slow.
var (
	avx512Tiles = []tile{
		{8, []int{1}, true},
		{4, []int{6, 4, 2, 1}, true},
		{3, []int{8, 4, 2, 1}, true},
		{2, []int{8, 4, 2, 1}, true},
		{1, []int{8, 4, 2, 1}, true},
	}
	avx2Tiles = []tile{
		{8, []int{1}, false},
		{4, []int{1}, false},
		{2, []int{6, 4, 2, 1}, false},
		{2, []int{6, 4, 2, 1}, true},
		{1, []int{8, 4, 2, 1}, false},
		{1, []int{8, 4, 2, 1}, true},
	}
)

// panel writes the kernel behind Mul.
func panel(s isa, tiles []tile) {
	s.begin("panel", "func(c, a, b, start *float32, m, k, left, stride, aRow, aCol, startRow int) (done int)")
	build.Doc("panel" + s.name + " computes the first done of the left columns of a product. Strides are in bytes.")
	for i, t := range tiles {
		next := fmt.Sprintf("after%d", i)
		if t.rows[0] == 1 {
			build.CMPQ(argument("m"), operand.U8(1))
			build.JNE(operand.LabelRef(next))
		}
		width, least := t.vectors*s.lanes, t.vectors*s.lanes
		if t.masked {
			least -= s.lanes - 1
		}
		left := fetch(argument("left"))
		build.CMPQ(left, operand.U32(least))
		build.JL(operand.LabelRef(next))
		done := fetch(operand.U32(width))
		build.CMPQ(left, done)
		build.CMOVQLT(left, done)
		build.Store(done, build.Return("done"))
		last := s
		if t.masked {
			build.SUBQ(operand.U32(width-s.lanes), done)
			last = s.masked(done)
		}
		t.descend(last, fmt.Sprintf("tile%d", i))
		end()
		build.Label(next)
	}
	build.Store(fetch(operand.U32(0)), build.Return("done"))
	build.RET()
}

// cursor holds the registers that go down a panel.
type cursor struct{ c, a, start, stride, aRow, aRow3 reg.Register }

// descend covers all the rows of a panel.
func (t tile) descend(s isa, name string) {
	p := cursor{
		c: fetch(argument("c")), a: fetch(argument("a")), start: fetch(argument("start")),
		stride: fetch(argument("stride")), aRow: fetch(argument("aRow")), aRow3: build.GP64(),
	}
	build.LEAQ(indexed(p.aRow, p.aRow, 2), p.aRow3)
	m := fetch(argument("m"))
	for _, rows := range t.rows {
		label := fmt.Sprintf("%s_rows%d", name, rows)
		build.Label(label)
		build.CMPQ(m, operand.U8(rows))
		build.JL(operand.LabelRef(label + "_done"))
		t.multiply(s, p, rows, label+"_term")
		build.SUBQ(operand.U8(rows), m)
		build.JMP(operand.LabelRef(label))
		build.Label(label + "_done")
	}
}

// multiply computes one tile, and moves the cursor past its rows.
func (t tile) multiply(s isa, p cursor, rows int, loop string) {
	whole := s
	whole.mask = nil
	column := func(j int) *isa {
		if j == t.vectors-1 {
			return &s
		}
		return &whole
	}

	sums := make([][]vector, rows)
	for i := range sums {
		sums[i] = s.vectors(t.vectors)
		for j, sum := range sums[i] {
			column(j).load(at(p.start, j*s.bytes()), sum)
		}
		build.ADDQ(argument("startRow"), p.start)
	}

	// One pointer reaches four rows of A.
	var quads []reg.Register
	for i := 0; i < rows; i += 4 {
		quads = append(quads, fetch(p.a))
		build.LEAQ(indexed(p.a, p.aRow, uint8(min(4, rows-i))), p.a)
	}
	b, k, aCol := fetch(argument("b")), fetch(argument("k")), fetch(argument("aCol"))
	factor := s.vector()
	terms := make([]operand.Op, t.vectors)
	// Start the loop on a cache line, wherever the linker puts the function.
	build.Instruction(&ir.Instruction{Opcode: "PCALIGN", Operands: []operand.Op{operand.U8(64)}})
	build.Label(loop)
	for j := range terms {
		from := at(b, j*s.bytes())
		if terms[j] = from; rows > 1 || column(j).mask != nil {
			terms[j] = column(j).load(from, s.vector())
		}
	}
	for i := range sums {
		q := quads[i/4]
		row := [...]operand.Mem{at(q, 0), indexed(q, p.aRow, 1), indexed(q, p.aRow, 2), indexed(q, p.aRow3, 1)}
		build.VBROADCASTSS(row[i%4], factor)
		for j, sum := range sums[i] {
			build.VFMADD231PS(terms[j], factor, sum)
		}
	}
	for _, q := range quads {
		build.ADDQ(aCol, q)
	}
	build.ADDQ(p.stride, b)
	build.DECQ(k)
	build.JNZ(operand.LabelRef(loop))

	for i := range sums {
		for j, sum := range sums[i] {
			column(j).store(sum, at(p.c, j*s.bytes()))
		}
		build.ADDQ(p.stride, p.c)
	}
}

// spin writes the loop that finds the processor's peak. Its twelve sums keep two FMA units with a
// latency of up to six cycles busy.
func spin(s isa) {
	const sums = 12
	build.TEXT("spin"+s.name, build.NOSPLIT, "func(rounds int) (flop int)")
	rounds, flop := fetch(argument("rounds")), build.GP64()
	build.IMUL3Q(operand.U32(2*sums*s.lanes), rounds, flop)
	build.Store(flop, build.Return("flop"))
	factor, all := s.broadcast(s.one), make([]vector, sums)
	for i := range all {
		all[i] = s.zero()
	}
	build.Label("round")
	for _, sum := range all {
		build.VFMADD231PS(factor, factor, sum)
	}
	build.DECQ(rounds)
	build.JNZ(operand.LabelRef("round"))
	end()
}
