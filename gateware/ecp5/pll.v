// One PLL of an ECP5. It gives `in` x TIMES / (BEFORE x AFTER).
//
// `in` / BEFORE must be 10 MHz or more, and TIMES that from 400 to 800 MHz.
`default_nettype none

module pll #(
    parameter BEFORE = 1,
    parameter TIMES  = 20,
    parameter AFTER  = 20
) (
    input  wire in,
    input  wire reset,
    output wire out,
    output wire locked
);
  wire feedback;

  // These are the loop filter's settings that Project Trellis's `ecppll` gives to every PLL.
  (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
  EHXPLLL #(
      .CLKI_DIV(BEFORE), .CLKFB_DIV(1), .FEEDBK_PATH("CLKOP"),
      .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(TIMES), .CLKOP_CPHASE(TIMES - 1),
      .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV(AFTER), .CLKOS_CPHASE(AFTER - 1),
      .PLLRST_ENA("ENABLED"), .INT_LOCK_STICKY("DISABLED")
  ) cell_of_chip (
      .CLKI(in), .CLKFB(feedback), .RST(reset), .STDBY(1'b0), .CLKOP(feedback), .CLKOS(out), .LOCK(locked)
  );
endmodule
