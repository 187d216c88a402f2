#include "textflag.h"

// The bytes 0 to 63.
DATA iota<>+0(SB)/8, $0x0706050403020100
DATA iota<>+8(SB)/8, $0x0f0e0d0c0b0a0908
DATA iota<>+16(SB)/8, $0x1716151413121110
DATA iota<>+24(SB)/8, $0x1f1e1d1c1b1a1918
DATA iota<>+32(SB)/8, $0x2726252423222120
DATA iota<>+40(SB)/8, $0x2f2e2d2c2b2a2928
DATA iota<>+48(SB)/8, $0x3736353433323130
DATA iota<>+56(SB)/8, $0x3f3e3d3c3b3a3938
GLOBL iota<>(SB), RODATA|NOPTR, $64

// func translate512(to, from, addTo *uint8, n int, table *[256]uint8)
TEXT ·translate512(SB), NOSPLIT, $0-40
	MOVQ      to+0(FP), DI
	MOVQ      from+8(FP), SI
	MOVQ      addTo+16(FP), R9
	MOVQ      n+24(FP), CX
	MOVQ      table+32(FP), DX
	VMOVDQU64 (DX), Z4
	VMOVDQU64 64(DX), Z5
	VMOVDQU64 128(DX), Z6
	VMOVDQU64 192(DX), Z7
	XORQ      AX, AX

loop:
	// Each permutation looks up 128 entries; a byte's top bit chooses between the two.
	VMOVDQU64 (SI)(AX*1), Z0
	VPMOVB2M  Z0, K1
	VMOVDQA64 Z0, Z1
	VPERMI2B  Z5, Z4, Z0
	VPERMI2B  Z7, Z6, Z1
	VMOVDQU8  Z1, K1, Z0
	TESTQ     R9, R9
	JZ        store
	VPADDB    (R9)(AX*1), Z0, Z0

store:
	VMOVDQU64 Z0, (DI)(AX*1)
	ADDQ      $64, AX
	CMPQ      AX, CX
	JB        loop
	VZEROUPPER
	RET

// func match512(bitmap *uint64, from *uint8, n int, value uint8)
TEXT ·match512(SB), NOSPLIT, $0-25
	MOVQ         bitmap+0(FP), DI
	MOVQ         from+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVBLZX      value+24(FP), DX
	VPBROADCASTB DX, Z0
	SHRQ         $3, CX
	XORQ         AX, AX

loop:
	VPCMPEQB (SI)(AX*8), Z0, K1
	KMOVQ    K1, (DI)(AX*1)
	ADDQ     $8, AX
	CMPQ     AX, CX
	JB       loop
	VZEROUPPER
	RET

// func compress512(to, from, keys *uint8, n int, key uint8) int
TEXT ·compress512(SB), NOSPLIT, $0-48
	MOVQ         to+0(FP), DI
	MOVQ         from+8(FP), SI
	MOVQ         keys+16(FP), R8
	MOVQ         n+24(FP), CX
	MOVBLZX      key+32(FP), DX
	VPBROADCASTB DX, Z0
	XORQ         AX, AX
	XORQ         BX, BX

loop:
	// Compressing straight into memory is very slow on some processors.
	VPCMPEQB    (R8)(AX*1), Z0, K1
	VMOVDQU64   (SI)(AX*1), Z1
	VPCOMPRESSB Z1, K1, Z1
	VMOVDQU64   Z1, (DI)(BX*1)
	KMOVQ       K1, DX
	POPCNTQ     DX, DX
	ADDQ        DX, BX
	ADDQ        $64, AX
	CMPQ        AX, CX
	JB          loop
	MOVQ        BX, ret+40(FP)
	VZEROUPPER
	RET

// func intersect512(to, a, b *uint64, n int)
TEXT ·intersect512(SB), NOSPLIT, $0-32
	MOVQ to+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVDQU64 (SI)(AX*8), Z0
	VPANDQ    (DX)(AX*8), Z0, Z0
	VMOVDQU64 Z0, (DI)(AX*8)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JB        loop
	VZEROUPPER
	RET

// func countBoth512(a, b *uint64, n int) int
TEXT ·countBoth512(SB), NOSPLIT, $0-32
	MOVQ   a+0(FP), SI
	MOVQ   b+8(FP), DX
	MOVQ   n+16(FP), CX
	VPXORQ Z1, Z1, Z1
	XORQ   AX, AX

loop:
	VMOVDQU64     (SI)(AX*8), Z0
	VPANDQ        (DX)(AX*8), Z0, Z0
	VPOPCNTQ      Z0, Z0
	VPADDQ        Z0, Z1, Z1
	ADDQ          $8, AX
	CMPQ          AX, CX
	JB            loop
	VEXTRACTI64X4 $1, Z1, Y0
	VPADDQ        Y0, Y1, Y1
	VEXTRACTI128  $1, Y1, X0
	VPADDQ        X0, X1, X1
	VPEXTRQ       $1, X1, AX
	VMOVQ         X1, BX
	ADDQ          BX, AX
	MOVQ          AX, ret+24(FP)
	VZEROUPPER
	RET

// func expand512(rows *uint16, bitmap *uint64, n int) int
TEXT ·expand512(SB), NOSPLIT, $0-32
	MOVQ         rows+0(FP), DI
	MOVQ         bitmap+8(FP), SI
	MOVQ         n+16(FP), CX
	VMOVDQU64    iota<>(SB), Z4
	VPXORQ       Z5, Z5, Z5 // the first row of the word at hand
	MOVL         $64, DX
	VPBROADCASTW DX, Z6
	XORQ         AX, AX
	XORQ         BX, BX

loop:
	KMOVQ       (SI)(AX*8), K1
	POPCNTQ     (SI)(AX*8), DX
	VMOVDQA64   Z4, Z0
	VPCOMPRESSB Z4, K1, Z0
	VPMOVZXBW   Y0, Z1
	VPADDW      Z5, Z1, Z1
	VMOVDQU64   Z1, (DI)(BX*2)
	CMPQ        DX, $32
	JA          secondHalf

next:
	ADDQ   DX, BX
	VPADDW Z6, Z5, Z5
	INCQ   AX
	CMPQ   AX, CX
	JB     loop
	MOVQ   BX, ret+24(FP)
	VZEROUPPER
	RET

secondHalf:
	VEXTRACTI64X4 $1, Z0, Y0
	VPMOVZXBW     Y0, Z1
	VPADDW        Z5, Z1, Z1
	VMOVDQU64     Z1, 64(DI)(BX*2)
	JMP           next
