// Sends the four words of an address one after another, to all channels or one to each.
`default_nettype none

module multiplexer (
    input  wire        clk,
    input  wire        reset,
    // High for one clock in four, when the inputs below are those of a new address.
    input  wire        load,
    input  wire [31:0] words,
    input  wire        live,
    input  wire        picture,
    input  wire        latch,
    input  wire        begins_bank,
    // Sync delete, the three channels that are off, and the code of blanking.
    input  wire [11:0] next_output,
    // Black burst, blue, green and red, from the top.
    output wire [31:0] dac
);
  reg [31:0] waiting;
  reg [ 3:0] takers;
  reg [ 7:0] blank;
  reg [ 2:0] off;
  reg sync_delete, is_picture, is_latched;
  // This follows its sample through the latch and the filter.
  reg [7:0] filtered;

  always @(posedge clk) begin
    if (load) begin
      {waiting, is_picture, is_latched} <= {words, picture, latch && live};
      takers <= !live ? 4'b0000 : latch ? 4'b0001 : 4'b1111;
      if (live && begins_bank) {sync_delete, off, blank} <= next_output;
    end else begin
      waiting <= waiting >> 8;
      takers  <= {takers[2:0], takers[3]};
    end
    filtered <= {filtered[6:0], is_latched};
  end

  genvar index;
  generate
    for (index = 0; index < 3; index = index + 1) begin : colours
      wire is_muted = is_picture ? off[index] : sync_delete;
      channel colour (
          .clk(clk), .reset(reset), .take(takers[index]), .word(is_muted ? blank : waiting[7:0]),
          .filtered(filtered[7]), .dac(dac[8*index+:8])
      );
    end
  endgenerate

  channel black_burst (
      .clk(clk), .reset(reset), .take(takers[3] && !is_picture), .word(waiting[7:0]),
      .filtered(filtered[7]), .dac(dac[31:24])
  );
endmodule
