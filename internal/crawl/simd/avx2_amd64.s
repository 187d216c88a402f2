#include "go_asm.h"
#include "textflag.h"

// The number of bits in each of 0 to 15.
DATA bitCounts<>+0(SB)/8, $0x0302020102010100
DATA bitCounts<>+8(SB)/8, $0x0403030203020201
GLOBL bitCounts<>(SB), RODATA|NOPTR, $16

// Packing works in each half of a register. These put its groups of four bytes back in order.
DATA unpacked<>+0(SB)/8, $0x0703060205010400
GLOBL unpacked<>(SB), RODATA|NOPTR, $8

#define BYTES(value, X, Y) \
	MOVL         $value, R10 \
	VMOVD        R10, X      \
	VPBROADCASTB X, Y

// func translate256(to, from, addTo *uint8, n int, table *[256]uint8, size int)
TEXT ·translate256(SB), NOSPLIT, $0-48
	MOVQ to+0(FP), DI
	MOVQ from+8(FP), SI
	MOVQ addTo+16(FP), R9
	MOVQ n+24(FP), CX
	MOVQ table+32(FP), DX
	MOVQ size+40(FP), R8
	BYTES(0x70, X14, Y14)
	BYTES(16, X13, Y13)
	XORQ AX, AX

loop:
	VMOVDQU (SI)(AX*1), Y0
	VMOVDQU 32(SI)(AX*1), Y1
	VPXOR   Y2, Y2, Y2
	VPXOR   Y3, Y3, Y3
	XORQ    BX, BX
	TESTQ   R9, R9
	JZ      sixteen
	VMOVDQU (R9)(AX*1), Y2
	VMOVDQU 32(R9)(AX*1), Y3

sixteen:
	// A shuffle looks up 16 entries, and gives 0 for an index with its top bit set. Adding 0x70
	// with saturation sets that bit in every index from 16 on.
	VBROADCASTI128 (DX)(BX*1), Y4
	VPADDUSB       Y14, Y0, Y5
	VPADDUSB       Y14, Y1, Y6
	VPSHUFB        Y5, Y4, Y5
	VPSHUFB        Y6, Y4, Y6
	VPADDB         Y5, Y2, Y2
	VPADDB         Y6, Y3, Y3
	VPSUBB         Y13, Y0, Y0
	VPSUBB         Y13, Y1, Y1
	ADDQ           $16, BX
	CMPQ           BX, R8
	JB             sixteen
	VMOVDQU        Y2, (DI)(AX*1)
	VMOVDQU        Y3, 32(DI)(AX*1)
	ADDQ           $64, AX
	CMPQ           AX, CX
	JB             loop
	VZEROUPPER
	RET

// func match256(bitmap *uint64, from *uint8, n int, value uint8)
TEXT ·match256(SB), NOSPLIT, $0-25
	MOVQ         bitmap+0(FP), DI
	MOVQ         from+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVBLZX      value+24(FP), DX
	VMOVD        DX, X0
	VPBROADCASTB X0, Y0
	SHRQ         $3, CX
	XORQ         AX, AX

loop:
	VPCMPEQB  (SI)(AX*8), Y0, Y1
	VPCMPEQB  32(SI)(AX*8), Y0, Y2
	VPMOVMSKB Y1, DX
	VPMOVMSKB Y2, BX
	MOVL      DX, (DI)(AX*1)
	MOVL      BX, 4(DI)(AX*1)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JB        loop
	VZEROUPPER
	RET

// Takes eight bytes at an offset, by the lowest eight bits of DX.
#define COMPRESS(offset) \
	MOVBLZX DX, R10               \
	SHRL    $8, DX                \
	VMOVQ   offset(SI)(AX*1), X1  \
	VMOVQ   (R9)(R10*8), X2       \
	VPSHUFB X2, X1, X1            \
	VMOVQ   X1, (DI)(BX*1)        \
	POPCNTL R10, R10              \
	ADDQ    R10, BX

// func compress256(to, from, keys *uint8, n int, key uint8, positions *[256][8]uint8) int
TEXT ·compress256(SB), NOSPLIT, $0-56
	MOVQ         to+0(FP), DI
	MOVQ         from+8(FP), SI
	MOVQ         keys+16(FP), R8
	MOVQ         n+24(FP), CX
	MOVBLZX      key+32(FP), DX
	MOVQ         positions+40(FP), R9
	VMOVD        DX, X0
	VPBROADCASTB X0, Y0
	XORQ         AX, AX
	XORQ         BX, BX

loop:
	VPCMPEQB  (R8)(AX*1), Y0, Y1
	VPMOVMSKB Y1, DX
	COMPRESS(0)
	COMPRESS(8)
	COMPRESS(16)
	COMPRESS(24)
	ADDQ      $32, AX
	CMPQ      AX, CX
	JB        loop
	MOVQ      BX, ret+48(FP)
	VZEROUPPER
	RET

// func intersect256(to, a, b *uint64, n int)
TEXT ·intersect256(SB), NOSPLIT, $0-32
	MOVQ to+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVDQU (SI)(AX*8), Y0
	VMOVDQU 32(SI)(AX*8), Y1
	VPAND   (DX)(AX*8), Y0, Y0
	VPAND   32(DX)(AX*8), Y1, Y1
	VMOVDQU Y0, (DI)(AX*8)
	VMOVDQU Y1, 32(DI)(AX*8)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JB      loop
	VZEROUPPER
	RET

// Leaves in Y the number of shared bits in each of 32 bytes, looked up by half bytes.
#define COUNT(offset, Y) \
	VMOVDQU offset(SI)(AX*8), Y    \
	VPAND   offset(DX)(AX*8), Y, Y \
	VPSRLW  $4, Y, Y3              \
	VPAND   Y14, Y, Y              \
	VPAND   Y14, Y3, Y3            \
	VPSHUFB Y, Y13, Y              \
	VPSHUFB Y3, Y13, Y3            \
	VPADDB  Y3, Y, Y

// func countBoth256(a, b *uint64, n int) int
TEXT ·countBoth256(SB), NOSPLIT, $0-32
	MOVQ           a+0(FP), SI
	MOVQ           b+8(FP), DX
	MOVQ           n+16(FP), CX
	VBROADCASTI128 bitCounts<>(SB), Y13
	BYTES(15, X14, Y14)
	VPXOR          Y1, Y1, Y1
	VPXOR          Y12, Y12, Y12
	XORQ           AX, AX

loop:
	COUNT(0, Y0)
	COUNT(32, Y2)
	VPADDB       Y2, Y0, Y0
	VPSADBW      Y12, Y0, Y0
	VPADDQ       Y0, Y1, Y1
	ADDQ         $8, AX
	CMPQ         AX, CX
	JB           loop
	VEXTRACTI128 $1, Y1, X0
	VPADDQ       X0, X1, X1
	VPEXTRQ      $1, X1, AX
	VMOVQ        X1, BX
	ADDQ         BX, AX
	MOVQ         AX, ret+24(FP)
	VZEROUPPER
	RET

// Lists the bits of the byte at an offset. X5 is the row of its first bit.
#define EXPAND(offset) \
	MOVBLZX   offset(SI)(AX*8), DX \
	VPMOVZXBW (R9)(DX*8), X0       \
	VPADDW    X5, X0, X0           \
	VPADDW    X6, X5, X5           \
	VMOVDQU   X0, (DI)(BX*2)       \
	POPCNTL   DX, DX               \
	ADDQ      DX, BX

// func expand256(rows *uint16, bitmap *uint64, n int, positions *[256][8]uint8) int
TEXT ·expand256(SB), NOSPLIT, $0-40
	MOVQ         rows+0(FP), DI
	MOVQ         bitmap+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         positions+24(FP), R9
	VPXOR        X5, X5, X5
	MOVL         $8, DX
	VMOVD        DX, X6
	VPBROADCASTW X6, X6
	XORQ         AX, AX
	XORQ         BX, BX

loop:
	EXPAND(0)
	EXPAND(1)
	EXPAND(2)
	EXPAND(3)
	EXPAND(4)
	EXPAND(5)
	EXPAND(6)
	EXPAND(7)
	INCQ AX
	CMPQ AX, CX
	JB   loop
	MOVQ BX, ret+32(FP)
	RET

// func narrow256(to *uint8, from *uint32, n int) uint32
TEXT ·narrow256(SB), NOSPLIT, $0-28
	MOVQ      to+0(FP), DI
	MOVQ      from+8(FP), SI
	MOVQ      n+16(FP), CX
	VPMOVZXBD unpacked<>(SB), Y5
	VPXOR     Y4, Y4, Y4
	XORQ      AX, AX

loop:
	VMOVDQU      (SI)(AX*4), Y0
	VMOVDQU      32(SI)(AX*4), Y1
	VMOVDQU      64(SI)(AX*4), Y2
	VMOVDQU      96(SI)(AX*4), Y3
	VPOR         Y0, Y1, Y6
	VPOR         Y2, Y3, Y7
	VPOR         Y6, Y7, Y6
	VPOR         Y6, Y4, Y4
	VPACKUSDW    Y1, Y0, Y0
	VPACKUSDW    Y3, Y2, Y2
	VPACKUSWB    Y2, Y0, Y0
	VPERMD       Y0, Y5, Y0
	VMOVDQU      Y0, (DI)(AX*1)
	ADDQ         $32, AX
	CMPQ         AX, CX
	JB           loop
	VEXTRACTI128 $1, Y4, X0
	VPOR         X0, X4, X4
	VPEXTRQ      $1, X4, AX
	VMOVQ        X4, BX
	ORQ          BX, AX
	MOVQ         AX, BX
	SHRQ         $32, BX
	ORL          BX, AX
	MOVL         AX, ret+24(FP)
	VZEROUPPER
	RET

// Adds values of 1<<shift bytes, in the registers V and W of that size. The rows are the outer
// loop, so that additions to one busy cell lie apart.
#define ADD_WORDS(shift, V, W) \
	LEAQ    (R8)(R9*2), R9      \
	IMULQ   $Pick__size, R11    \
	ADDQ    R10, R11            \
nextRow:                        \
	MOVWLZX (R8), AX            \
	MOVQ    AX, BX              \
	SHLQ    $shift, BX          \
	VMOVDQU (SI)(BX*1), V       \
	MOVQ    R10, CX             \
nextPick:                       \
	MOVQ    Pick_Column(CX), BX \
	MOVBLZX (BX)(AX*1), BX      \
	SHLQ    $shift, BX          \
	ADDQ    Pick_Cells(CX), BX  \
	VPADDQ  (BX), V, W          \
	VMOVDQU W, (BX)             \
	ADDQ    $Pick__size, CX     \
	CMPQ    CX, R11             \
	JB      nextPick            \
	ADDQ    $2, R8              \
	CMPQ    R8, R9              \
	JB      nextRow

// func addWords128(values *uint64, rows *uint16, n int, picks *Pick, count int)
TEXT ·addWords128(SB), NOSPLIT, $0-40
	MOVQ values+0(FP), SI
	MOVQ rows+8(FP), R8
	MOVQ n+16(FP), R9
	MOVQ picks+24(FP), R10
	MOVQ count+32(FP), R11
	ADD_WORDS(4, X0, X1)
	RET

// func addWords256(values *uint64, rows *uint16, n int, picks *Pick, count int)
TEXT ·addWords256(SB), NOSPLIT, $0-40
	MOVQ values+0(FP), SI
	MOVQ rows+8(FP), R8
	MOVQ n+16(FP), R9
	MOVQ picks+24(FP), R10
	MOVQ count+32(FP), R11
	ADD_WORDS(5, Y0, Y1)
	VZEROUPPER
	RET

// func prefetch(words *uint64, n int)
TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ words+0(FP), SI
	MOVQ n+8(FP), CX
	LEAQ (SI)(CX*8), CX

loop:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	CMPQ       SI, CX
	JB         loop
	RET
