// Our model of an ECP5's PLL, for the way that `pll.v` uses it. Time is in femtoseconds.
// It stops the simulation if a frequency is outside the data sheet's limits.
`default_nettype none

module EHXPLLL #(
    parameter CLKI_DIV = 1,
    parameter CLKFB_DIV = 1,
    parameter CLKOP_DIV = 8,
    parameter CLKOS_DIV = 8,
    /* verilator lint_off UNUSEDPARAM */
    parameter FEEDBK_PATH = "",
    parameter CLKOP_ENABLE = "",
    parameter CLKOS_ENABLE = "",
    parameter CLKOP_CPHASE = 0,
    parameter CLKOS_CPHASE = 0,
    parameter PLLRST_ENA = "",
    parameter INT_LOCK_STICKY = ""
    /* verilator lint_on UNUSEDPARAM */
) (
    input  wire  CLKI,
    input  wire  CLKFB,
    input  wire  RST,
    input  wire  STDBY,
    output wire  CLKOP,
    output logic CLKOS = 0,
    output logic LOCK = 0
);
  localparam time NANOSECOND = 1_000_000;
  // It runs at the wrong rate for this many cycles before it locks.
  localparam CYCLES_TO_LOCK = 500;

  time began, compared, vco;
  wire unused = CLKFB || STDBY;

  // Nothing but the PLL itself takes this output.
  assign CLKOP = 0;

  initial begin
    @(posedge CLKI);
    while (RST) @(posedge CLKI);
    began = $time;
    @(posedge CLKI);
    compared = ($time - began) * CLKI_DIV;
    vco = compared / (CLKFB_DIV * CLKOP_DIV);
    if (compared > 100 * NANOSECOND) $fatal(1, "the phase detector is below 10 MHz");
    if (4 * vco < 5 * NANOSECOND || 2 * vco > 5 * NANOSECOND) $fatal(1, "the VCO is not from 400 to 800 MHz");

    for (int half = 0; half < 2 * CYCLES_TO_LOCK; half++) #(vco * CLKOS_DIV) CLKOS = !CLKOS;
    LOCK = 1;
    forever #(compared * CLKOS_DIV / (2 * CLKFB_DIV * CLKOP_DIV)) CLKOS = !CLKOS;
  end
endmodule
